"""The one reader of users' tables, from a file's bytes to its tests.

It works in three stages:

1. ``reader.read_table`` turns a file into a ``Table`` of ``Column`` objects (``source``,
   ``workbooks``, ``layout``, ``numbers``, ``stated_units``).
2. ``trials.read_tests`` gives columns their roles, and returns the tests as ``Observations``. A
   ``Finder`` keeps track of the roles, and ``roles`` has the vocabulary of headers (``rows``,
   ``outcome_columns``, ``outcomes``, ``times``, ``exposure``, ``counts``, ``readouts``,
   ``levels``).
3. What was not used is checked for anything that would change the result (``unused``,
   ``site_columns``).

Where a file can be read in two ways, the reader raises a ``Question`` that lists the option for
each. Where the headers do not decide, ``effects`` tests the columns against the outcomes.

These words are used throughout:

- A *line* is a row's number in the file, from 1. A *row* is an index into a table, from 0.
- A *place* is a column's position in the file, from 0.
- A *flag* is a cell that only says yes or no, such as 1/0, TRUE/FALSE or X/O.
- A *verdict* is the pass or fail of a qualification, which must not rest on a guess.
"""
