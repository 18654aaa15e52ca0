"""What the rows and columns of a table are. `roles.choose` gives the columns their roles."""
