"""The formats that other libraries read: networkx's, pyarrow's and scipy's."""
