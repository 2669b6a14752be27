"""Each package has a `PIPELINE`: the stages of one or more families."""
