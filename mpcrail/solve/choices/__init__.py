"""Problems in which a decision counts only under some priced options."""
