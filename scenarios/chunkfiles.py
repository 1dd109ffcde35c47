"""A chunk of replications as a Parquet file."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from stressplan.core import Floats
from stressplan.simulation.attribution import MEASURES, Attribution
from stressplan.simulation.chunks import Chunk

_NOTES = b"stressplan"


def chunk_table(plan: str, objectives: Sequence[str], chunk: Chunk) -> pa.Table:
    count = len(chunk.values)
    errors = [chunk.errors.get(number) for number in chunk.replications] if chunk.errors else pa.nulls(count)
    return pa.table(
        {
            "plan": pa.repeat(plan, count),
            "replication": np.arange(chunk.first, chunk.first + count, dtype=np.int64),
            **{label: chunk.values[:, column] for column, label in enumerate(objectives)},
            "dropped_activities": chunk.dropped,
            "error": pa.array(errors).cast(pa.string()),
        }
    )


def encode_chunk(plan: str, objectives: Sequence[str], chunk: Chunk, stamp: str) -> bytes:
    """`stamp` identifies the study and the very plan that was replayed."""
    notes: dict[str, object] = {"stamp": stamp}
    if sums := chunk.attribution:
        notes["attribution"] = [sums.replications, _pack(sums.activities), _pack(sums.resources)]
    table = chunk_table(plan, objectives, chunk).replace_schema_metadata({_NOTES: json.dumps(notes)})
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, use_dictionary=["plan", "error"], write_page_checksum=True)
    return bytes(sink.getvalue())


def decode_chunk(path: Path, objectives: Sequence[str]) -> tuple[Chunk, str]:
    """The chunk and its stamp. Raises `ValueError` if the file is damaged."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read(columns=["replication", *objectives, "dropped_activities", "error"])
            notes = json.loads(file.schema_arrow.metadata[_NOTES])
        first = table["replication"][0].as_py()
        causes = table["error"].to_pylist() if table["error"].null_count < len(table) else []
        attribution = None
        if "attribution" in notes:
            count, activities, resources = notes["attribution"]
            attribution = Attribution(count, _unpack(activities), _unpack(resources))
        chunk = Chunk(
            first,
            np.column_stack([table[label].to_numpy() for label in objectives]),
            table["dropped_activities"].to_numpy(),
            {first + row: cause for row, cause in enumerate(causes) if cause is not None},
            attribution,
        )
        return chunk, notes["stamp"]
    except (pa.ArrowException, OSError, LookupError, TypeError, zlib.error) as error:
        raise ValueError(str(error)) from error


def _pack(sums: Floats) -> str:
    return base64.b64encode(zlib.compress(sums.astype("<f8").tobytes(), 1)).decode()


def _unpack(text: str) -> Floats:
    flat = np.frombuffer(zlib.decompress(base64.b64decode(text)), dtype="<f8")
    return flat.reshape(len(MEASURES), len(flat) // len(MEASURES))
