"""The yearly loop (`loop`), its steps, and the blocks of replicates that it runs on."""
