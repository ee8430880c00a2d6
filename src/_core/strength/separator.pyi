class Separator:
    active: bool
