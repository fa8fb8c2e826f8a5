"""Random Bayesian networks, and their files as other programs write them."""

import gzip
import itertools

import numpy as np

RAIN = """network garden { }
variable rain { type discrete [ 2 ] { yes, no }; }
variable sprinkler { type discrete [ 3 ] { off, low, high }; }
variable wet { type discrete [ 2 ] { yes, no }; }
probability ( rain ) { table 0.2, 0.8; }
probability ( sprinkler ) { table 0.5, 0.3, 0.2; }
probability ( wet | rain, sprinkler ) {
  (no, high) 0.9, 0.1;
  (no, off) 0.0, 1.0;
  (no, low) 0.4, 0.6;
  default 0.99, 0.01;
}
"""
_WET = np.array([[0.99, 0.99, 0.99], [0, 0.4, 0.9]])
RAIN_JOINT = np.einsum("r,s,wrs->rsw", [0.2, 0.8], [0.5, 0.3, 0.2], [_WET, 1 - _WET])


def written(folder, name, content):
    content = content.encode() if isinstance(content, str) else content
    (folder / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return folder / name


def random_network(seed):
    """Label counts, a scope for each variable that ends in it, and their tables."""
    rng = np.random.default_rng(seed)
    counts, order = sorted(rng.integers(2, 4, 5).tolist()), rng.permutation(5).tolist()
    scopes = [[*rng.permutation(order[:n])[:3].tolist(), child] for n, child in enumerate(order)]
    tables = [rng.dirichlet([1] * counts[s[-1]], [counts[v] for v in s[:-1]]) for s in scopes]
    return counts, scopes, tables


def joint(counts, scopes, tables):
    return np.einsum(*itertools.chain(*zip(tables, scopes, strict=True)), range(len(counts)))


def _line(numbers):
    return " ".join(map(str, np.ravel(numbers).tolist()))


def as_uai(counts, scopes, tables, writer):
    head = f"BAYES\n{len(counts)}\n{_line(counts)}\n{len(scopes)}\n"
    if writer == "pyagrum":
        text = head + "".join(f"{len(s)} {_line(s)}   # v{s[-1]}\n" for s in scopes) + "\n\n"
        for table in tables:
            rows = np.moveaxis(table.T, 0, -1).reshape(-1, table.shape[-1])
            text += f"{table.size}\n" + "".join(f"  {_line(row)} \n" for row in rows) + "\n"
        return text
    listed = (f"\n{t.size}\n{_line(t.T if writer == 'pgmpy' else t)}" for t in tables)
    return head + "".join(f"{len(s)} {_line(s)}\n" for s in scopes) + "".join(listed)


def as_bif(counts, scopes, tables, rng):
    """Each block is a `table`, or rows in a random order."""
    text = "network n {\n}\n"
    for variable, count in enumerate(counts):
        states = ", ".join(f"s{label}" for label in range(count))
        text += f"variable v{variable} {{\n  type discrete [ {count} ] {{ {states} }};\n}}\n"
    for (*parents, child), table in zip(scopes, tables, strict=True):
        given = " | " * bool(parents) + ", ".join(f"v{parent}" for parent in parents)
        body = f"table {_line(np.moveaxis(table, -1, 0))};\n"
        if parents and rng.random() < 0.6:
            keys = rng.permutation(list(np.ndindex(table.shape[:-1]))).tolist()
            rows = ((", ".join(f"s{n}" for n in key), table[tuple(key)]) for key in keys)
            body = "".join(f"({key}) {_line(row)};\n" for key, row in rows)
        text += f"probability ( v{child}{given} ) {{\n{body}}}\n"
    return text
