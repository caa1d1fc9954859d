"""Tables in CSV files and workbooks, and networks kept as such tables."""
