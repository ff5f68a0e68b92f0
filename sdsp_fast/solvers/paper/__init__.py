"""The paper's methods: greedy and SEHA."""
