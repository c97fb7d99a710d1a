"""A pass on a graph whose rows are spread over the members of a team."""
