"""What Bokeh repeats for every model of every page, and a server of many pages need do only once."""

import functools
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.wrappers import PropertyValueDict, PropertyValueList
from bokeh.model import util
from bokeh.settings import settings


@functools.cache
def quicken_bokeh() -> None:
    """This changes the whole process, so it is for our own server and never for a user's notebook."""
    # These check the program, which is the same for every visitor.
    settings.perform_document_validation = settings.perform_error_diagnostics = False
    base: Any = HasProps
    overridden: Any = functools.cache(base._overridden_defaults.__func__)
    base._overridden_defaults = classmethod(overridden)
    base.themed_values = lambda model: vars(model).get("__themed_values__")
    _remember_defaults()
    _pass_over_empty_values()


def _pass_over_empty_values() -> None:
    """Bokeh walks a page several times in search of models, and most of what it meets is empty."""
    visit = util.visit_value_and_its_immediate_references

    def visit_unless_empty(obj: Any, visitor: Any) -> None:
        if not (obj is None or (isinstance(obj, list | dict) and not obj)):
            visit(obj, visitor)

    util.visit_value_and_its_immediate_references = visit_unless_empty


def _remember_defaults() -> None:
    """Bokeh works a default out, and validates it, at each reading. A model still gets lists of its own."""
    base: Any = PropertyDescriptor
    read, is_unstable = base._get, base.has_unstable_default
    constants: dict[tuple[type, str], Any] = {}
    empties: dict[tuple[type, str], type] = {}
    unstable: dict[tuple[type, str], bool] = {}

    def has_unstable_default(descriptor: PropertyDescriptor, model: Any) -> bool:
        key = type(model), descriptor.name
        if key not in unstable:
            unstable[key] = is_unstable(descriptor, model)
        return unstable[key]

    def get(descriptor: PropertyDescriptor, model: Any) -> Any:
        name, state = descriptor.name, vars(model)
        if "_property_values" not in state or name in state.get("__themed_values__", ()):
            return read(descriptor, model)
        for known in (state["_property_values"], state["_unstable_default_values"]):
            if name in known:
                return known[name]
        key = type(model), name
        if key in constants:
            return constants[key]
        if key in empties:
            value = state["_unstable_default_values"][name] = empties[key]()
            value._register_owner(model, descriptor)
            return value
        value = read(descriptor, model)
        if not has_unstable_default(descriptor, model):
            constants[key] = value
        elif type(value) in (PropertyValueList, PropertyValueDict) and not value:
            empties[key] = type(value)
        return value

    base._get, base.has_unstable_default = get, has_unstable_default
