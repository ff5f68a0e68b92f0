"""Results for people to look at: the HTML report, the plot, and the words that both share with the summary."""
