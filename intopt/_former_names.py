"""Where released versions kept the classes and functions that their pickles name."""

import inspect

from intopt.basic.stepping import Box, Step, steps
from intopt.checker import CertificateError, Checked
from intopt.checking import MissingCertificate, check_certificate
from intopt.interval import functions
from intopt.running.monitor import Progress
from intopt.running.outcome import Cluster
from intopt.running.result import Result
from problems.relocation import keep_module_name

keep_module_name("intopt.certificate.checker", Checked, check_certificate)
keep_module_name("intopt.certificate.encoding", CertificateError)
keep_module_name("intopt.certificate.reader", MissingCertificate)
keep_module_name("intopt.functions", *(member for member in vars(functions).values() if inspect.isfunction(member)))
keep_module_name("intopt.monitor", Progress)
keep_module_name("intopt.outcome", Cluster)
keep_module_name("intopt.result", Result)
keep_module_name("intopt.stepping", Box, Step, steps)
