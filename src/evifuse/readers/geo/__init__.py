"""The files and addresses of the Gene Expression Omnibus."""
