"""Tables and fits in, Plotly figures out."""
