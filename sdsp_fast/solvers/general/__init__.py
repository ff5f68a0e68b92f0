"""The bound and the search for any r_ij."""
