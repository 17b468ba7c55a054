import re
from pathlib import Path

README = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")


def test_the_examples_run_and_print_what_the_readme_shows(capsys):
    blocks = re.findall(r"```(\w+)\n(.*?)```", README, re.DOTALL)
    namespace, compared = {}, 0
    for language, body in blocks:
        if language == "python":
            exec(body, namespace)
        elif language == "text":
            assert capsys.readouterr().out.split() == body.split()
            compared += 1
    assert compared == 2
