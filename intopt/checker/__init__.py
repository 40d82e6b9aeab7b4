"""The certificate checker. It needs the standard library and mpmath, and nothing else of intopt.

Copy this folder anywhere, under any name, and run `python FOLDER proof.cert`. Only what a valid verdict rests on
belongs here, and it is written apart from the solver on purpose, so that one fault cannot fool both.
docs/reference/certificates.md is the specification.

Read it from the claim downward:

    proof        the header and the verdict
    claims       what can be claimed, and the proofs that each claim takes
    points       that a witness or a root exists
    parts        how a problem falls into independent ones
    sections     the first box of a proof, and its restatements
    lifting      its functions and further sides, if it is by envelopes
    cover        the walk that covers that box with pieces
    steps/       the reasons why a piece cannot go below the bound
    calculus/    intervals, expressions and series

and then its surroundings:

    reading      the file and its fields
    problem      its problem and its nodes
    theorem      the statement as text
    sharing      checking on several processes
    __main__     the command
"""

from .proof import Checked, check
from .reading import CertificateError, UnreadableCertificate

__all__ = ["CertificateError", "Checked", "UnreadableCertificate", "check"]
