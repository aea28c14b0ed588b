"""Winner determination in combinatorial auctions: the problem, its files and its operators."""
