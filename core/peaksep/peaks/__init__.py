"""Peak separation: shapes, fitting, search, comparison and limits."""
