from mpcrail.kernels.fingerprint import fingerprint


def test_a_slice_has_a_fingerprint():
    """Python 3.14 keeps `[1:]` as a constant, and a kernel with no fingerprint compiles in every process."""
    assert fingerprint(slice(1, None)) == fingerprint(slice(1, None)) != fingerprint(slice(None, 1))
