"""Jobs and instances in the user's terms, and their exact link to the solver's whole numbers."""
