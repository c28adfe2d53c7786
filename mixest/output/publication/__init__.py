"""One estimator's table as an office would print it, with its note on the methods."""

from mixest.output.publication.table import PublishedTable, published_table, table_in_html
