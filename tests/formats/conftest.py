import json
import warnings

import pytest

import tightspan


@pytest.fixture
def save(tmp_path):
    """Writes text as UTF-8, or bytes as they are."""

    def save(content, name="jobs.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def jobs_of():
    """An instance as id to size and machines, which does not depend on the order of the input."""

    def jobs_of(instance):
        return {
            job_id: (instance.size(job), {instance.machines[at] for at in instance.eligible(job)})
            for job, job_id in enumerate(instance.job_ids)
        }

    return jobs_of


@pytest.fixture
def read(save, jobs_of):
    return lambda content, name="jobs.csv", **options: jobs_of(tightspan.read(save(content, name), **options))


@pytest.fixture
def refusal(read):
    """The message of the refusal, which must name the file."""

    def refusal(content, name="jobs.csv", **options):
        with pytest.raises(tightspan.InputError) as error:
            read(content, name, **options)
        assert name in str(error.value)
        return str(error.value)

    return refusal


@pytest.fixture
def canonical(save):
    """The canonical JSON of what is read, without its name."""

    def canonical(content, name="jobs.csv", **options):
        document = json.loads(tightspan.read(save(content, name), **options).to_json())
        del document["name"]
        return document

    return canonical


@pytest.fixture
def sizes(read):
    """Id to size, for a file that names no machines."""

    def sizes(content, name="jobs.csv", **options):
        return {job: float(size) for job, (size, _) in read(content, name, machines=2, **options).items()}

    return sizes


@pytest.fixture
def warnings_of(read):
    """Every warning that reading gives, as one text."""

    def warnings_of(content, name="jobs.csv", **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            read(content, name, **options)
        return "\n".join(str(warning.message) for warning in caught)

    return warnings_of
