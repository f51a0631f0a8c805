"""A contract for `lint-imports`, which has none that lists the packages that are allowed."""

import sys

from importlinter import Contract, ContractCheck, fields, output

NOT_CORE = {"mlmc_core.toolkit", "mlmc_core.workflow"}


class CoreImports(Contract):
    allowed = fields.SetField(subfield=fields.StringField())

    def check(self, graph, verbose):
        core = {"mlmc_core", *graph.find_children("mlmc_core")} - NOT_CORE
        permitted = core | self.allowed | sys.stdlib_module_names
        broken = [
            f"{module} imports {imported}"
            for module in sorted(core)
            for imported in sorted(graph.find_modules_directly_imported_by(module) - permitted)
        ]
        return ContractCheck(kept=not broken, metadata={"broken": broken})

    def render_broken_contract(self, check):
        for line in check.metadata["broken"]:
            output.print_error(line)
