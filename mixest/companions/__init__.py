"""Side methods, each from one article. The main calls use none of them."""
