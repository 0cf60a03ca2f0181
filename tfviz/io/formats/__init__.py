"""One module for each family of files. `tfviz.io.registry` lists them."""
