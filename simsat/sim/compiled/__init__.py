"""An optional copy of the rig and the flight core, compiled to machine code for virtual time.

`sources` says what is copied, `building` compiles it, `trial` holds it to the source's own bytes,
and `loading` hands it out. The copy is a package of its own, so the source's classes stay as they
are, and they are all that real time and replay ever run.
"""
