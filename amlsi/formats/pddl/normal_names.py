"""Matching a user's PDDL with logs, whose accents, letter widths and dashes are normalised on reading."""

from amlsi.formats.names import is_name, normalised
from amlsi.model.renaming import Renamer, declared_names
from amlsi.model.signature import Renaming, Signature


def normaliser(signature: Signature) -> Renamer:
    """Gives the names as logs have them. They are still written as the signature spells them."""
    declared = declared_names(signature)
    taken = set(declared)
    renamings = []
    for kind, name in declared:
        normal = normalised(name).lower()
        if (kind, normal) not in taken and is_name(normal):
            taken.add((kind, normal))
            renamings.append(Renaming(kind, normal, name))
    names = {(kind, written): own for kind, own, written in renamings}
    earlier = [Renaming(kind, names.pop((kind, own), own), written) for kind, own, written in signature.renamed]
    added = [renaming for renaming in renamings if (renaming.kind, renaming.written) in names]
    return Renamer({(kind, written): own for kind, own, written in renamings}, [*earlier, *added])
