"""The certificate checker. It needs the standard library and mpmath, and nothing else of intopt.

Copy this folder anywhere, under any name, and run `python FOLDER proof.cert`. Only what a valid verdict rests on
belongs here, and it is written apart from the solver on purpose, so that one fault cannot fool both.
docs/reference/certificates.md is the specification.

Read it from the claim downward:

    proof        what is claimed, the witness, and the walk that covers the box with pieces
    steps        the reasons why a piece cannot go below the bound
    parts        how a problem falls into independent ones
    expressions  the table of operations; their values and derivatives on a box
    intervals    the algebraic operations
    elementary   the transcendental ones, and how far mpmath is trusted
    libmp        all that is taken from mpmath

and then its surroundings:

    reading      the file, its fields and its problem
    theorem      the statement as text
    sharing      checking on several processes
    __main__     the command
"""

from .proof import Checked, check
from .reading import CertificateError, UnreadableCertificate

__all__ = ["CertificateError", "Checked", "UnreadableCertificate", "check"]
