"""From bytes or a workbook to typed columns."""
