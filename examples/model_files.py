"""Read a GAMS model, add a condition, solve it, and keep the model and the result in files."""

import tempfile
from pathlib import Path

import muriqui as mq

model = mq.read(Path(__file__).with_name("reactors.gms"))
print(f"as written: {mq.solve(model).objective:.4f}")

model.add(model.variable("build1") + model.variable("build2") <= 1, name="one_site")
result = mq.solve(model)
print(result)

with tempfile.TemporaryDirectory() as folder:
    model.write(Path(folder, "one_site.nl"))
    result.save(Path(folder, "one_site.json"))
    print("written:", *sorted(path.name for path in Path(folder).iterdir()))
