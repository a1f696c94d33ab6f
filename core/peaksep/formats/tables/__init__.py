"""Tables of numbers in text files and workbooks: one finder for every vendor's export."""
