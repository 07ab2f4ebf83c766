"""A book of clients: a spreadsheet with a scenario in each row."""
