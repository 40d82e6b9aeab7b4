"""Where released versions kept the classes that their pickles name."""

from problems.expression.model import Constraint, Model, Variable
from problems.relocation import keep_module_name
from problems.tracing.constants import Constant, exact

keep_module_name("problems.model", Constraint, Model, Variable)
keep_module_name("problems.expression.constants", Constant, exact)
