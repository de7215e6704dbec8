"""The setuptools script that compiles the copy in the present folder. `building` runs it."""

from mypyc.build import mypycify
from setuptools import setup

from simsat.sim.compiled.sources import COMPILED, PACKAGE

if __name__ == "__main__":
    files = [f"{PACKAGE}/{module.replace('.', '/')}.py" for module in COMPILED]
    options = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports"]
    extensions = mypycify(
        [*options, *files], opt_level="2", debug_level="0", group_name=f"{PACKAGE}.shared"
    )
    setup(packages=[], ext_modules=extensions, script_args=["build_ext", "--inplace"])
