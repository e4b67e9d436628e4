"""The constraints of docs/formulation.md, a file for each rule. `builder.write_constraints` calls them."""
