"""Converts a MediaWiki export on Apache Spark, to JSON lines with the `file` and the `content` of each article.

    spark-submit convert_dump.py [--extra PROGRAM] [--language wiki2text] [--partitions N] DUMP FOLDER

A page needs the wiki's templates, and the titles that its links lead to. These make the context, which is sent to each
worker once. A partition is converted as an export of the context and its own pages.
"""

import argparse
import html
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from pyspark import RDD, SparkFiles
from pyspark.sql import SparkSession

CONTEXT = "context.xml"
TEMPLATES_AND_MESSAGES = re.compile(r"<ns>(10|8)</ns>")
TITLE = re.compile(r"<title>(.*?)</title>")
REDIRECT = re.compile(r'<redirect(?: title="([^"]*)")?')
INCLUSION = re.compile(r"\{\{([^{}|]*:[^{}|]*)")


def key_of(title: str) -> str:
    """The same for each spelling of a title. Other titles may share it, which only makes the context larger."""
    return " ".join(html.unescape(title).split(":")[-1].split("#")[0].replace("_", " ").split()).casefold()


def title_of(page: str) -> str:
    return found[1] if (found := TITLE.search(page)) else ""


def included_keys(pages: RDD[str]) -> set[str]:
    """Those of the pages that one includes by name, as `{{:Main Page}}` does, also through a redirect."""
    keys = set(pages.flatMap(lambda page: [key_of(name) for name in INCLUSION.findall(page)]).distinct().collect())
    needed = pages.filter(lambda page: key_of(title_of(page)) in keys or bool(TEMPLATES_AND_MESSAGES.search(page)))
    return keys | set(needed.flatMap(lambda page: [key_of(target) for target in REDIRECT.findall(page)]).collect())


def as_context(page: str, included: set[str]) -> str:
    if TEMPLATES_AND_MESSAGES.search(page) or REDIRECT.search(page) or key_of(title_of(page)) in included:
        return page + "<context/></page>\n"
    return f"<page><title>{title_of(page)}</title><context/></page>\n"


def convert(pages: Iterable[str], extra: str, language: str) -> Iterator[tuple[str, str]]:
    """It writes only to a folder of its own, so a task that fails leaves nothing, and can be tried again."""
    with tempfile.TemporaryDirectory() as scratch:
        export, articles = Path(scratch, "export.xml"), Path(scratch, "articles")
        shutil.copyfile(SparkFiles.get(CONTEXT), export)
        with export.open("a", encoding="utf-8") as file:
            file.writelines(page + "</page>\n" for page in pages)
            file.write("</mediawiki>\n")
        # Spark runs one task on each core.
        command = [extra, "-j1", "--split", str(articles), language, str(export), "-"]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        for article in sorted(articles.glob("*")):
            yield article.name, article.read_text(encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("dump", help="plain or in .bz2, where each worker can read it")
    parser.add_argument("folder", help="it must not exist yet")
    parser.add_argument("--extra", default="extra", help="the program, as the workers find it")
    parser.add_argument("--language", default="wiki2text")
    parser.add_argument("--partitions", type=int, help="by default, one for each core of the cluster")
    args = parser.parse_args()
    extra, language = args.extra, args.language

    spark = SparkSession.builder.appName("extra").getOrCreate()
    records = spark.read.text(args.dump, lineSep="</page>").rdd.map(lambda row: str(row.value))
    if records.filter(lambda record: "</mediawiki>" in record).isEmpty():
        parser.error(f"{args.dump} is cut short, or is no MediaWiki export")
    head = records.filter(lambda record: "<mediawiki" in record).first().split("<page>")[0]
    pages = records.filter(lambda record: "<page>" in record).map(lambda record: record[record.index("<page>") :])
    included = spark.sparkContext.broadcast(included_keys(pages))

    with tempfile.TemporaryDirectory() as scratch:
        with Path(scratch, CONTEXT).open("w", encoding="utf-8") as context:
            context.write(head)
            context.writelines(pages.map(lambda page: as_context(page, included.value)).toLocalIterator())
        spark.sparkContext.addFile(context.name)
        # A page's partition follows from its title, so a task that is tried again gets the same pages.
        count = args.partitions or spark.sparkContext.defaultParallelism
        parts = pages.keyBy(title_of).partitionBy(count).values()
        articles = parts.mapPartitions(lambda part: convert(part, extra, language))
        spark.createDataFrame(articles, "file string, content string").write.json(args.folder)
    spark.stop()


if __name__ == "__main__":
    main()
