"""Turns the C++ blocks of Markdown pages into code, on stdout.

    snippets.py tests PAGE...    a GoogleTest test for each block
    snippets.py program PAGE     the page's one block, as it is

A block with no main() is the body of a first fiber. A `text` block that comes next is its output.
"""

import json
import re
import sys

BLOCK = re.compile(r"^```cpp\n(.*?)^```\n(?:\n```text\n(.*?)^```$)?", re.M | re.S)
INCLUDE = re.compile(r"^#include .*$", re.M)

PRELUDE = """#include <gtest/gtest.h>
#include <iostream>
#include "tryst/tryst.h"
using namespace std::chrono_literals;
"""

TEST = """{includes}
namespace {name} {{
{opening}
#line {line} "{page}"
{code}{closing}
TEST(Manual, {name}) {{
  testing::internal::CaptureStdout();
  program();
  EXPECT_EQ(testing::internal::GetCapturedStdout(), {output});
}}
}}
"""


def blocks(page):
    with open(page, encoding="utf-8") as file:
        text = file.read()
    for match in BLOCK.finditer(text):
        yield text.count("\n", 0, match.start(1)) + 1, match[1], match[2] or ""


def test_for(page, line, code, output):
    whole = "int main()" in code
    return TEST.format(
        includes="\n".join(INCLUDE.findall(code)),
        name=re.sub(r"\W", "", page.title()) + "Line%d" % line,
        opening="" if whole else "void program() { tryst::run([] {",
        closing="" if whole else "}); }",
        code=INCLUDE.sub("", code).replace("int main()", "void program()"),
        output=json.dumps(output, ensure_ascii=False),
        line=line,
        page=page,
    )


if __name__ == "__main__":
    mode, *pages = sys.argv[1:]
    if mode == "program":
        ((_, only, _),) = blocks(*pages)
        print(only)
    else:
        print(PRELUDE + "".join(test_for(page, *block) for page in pages for block in blocks(page)))
