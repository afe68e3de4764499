"""The yearly loop (`loop`), its stages, and the blocks of replicates that it runs on."""
