from sweep.study import load_spec

NETWORK = {"kind": "path", "n": 5}
MODEL = {"p": 0.5, "q": 0.5}


def document(**changes):
    """A small valid spec with some tables replaced. None removes one."""
    return {"seed": 1, "network": NETWORK, "model": MODEL, **changes}


def spec_of(**changes):
    return load_spec(document(**changes))
