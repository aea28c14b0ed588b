"""The "maom" ontology: the content of every message between the roles.

A solution is a list of integers in the user's indices, and a cost is the user's cost.
"""

from maom.agents.fipa.ontology.jobs import *
from maom.agents.fipa.ontology.management import *
from maom.agents.fipa.ontology.parts import *
from maom.agents.fipa.ontology.transfer import *
from maom.agents.fipa.ontology.work import *
