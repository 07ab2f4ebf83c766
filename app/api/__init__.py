"""What every route shares: bodies, fields, errors, tables and paging."""
