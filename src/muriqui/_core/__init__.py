"""The compiled core. Its sources are in src/_core; this folder has their type stubs."""
