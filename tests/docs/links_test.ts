import { assertEquals } from "@std/assert";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { filesUnder, root } from "../../tools/project.js";

const read = (path: string) => readFileSync(join(root, path), "utf8");

function anchorsOf(page: string): string[] {
  const headings = [...read(page).matchAll(/^#+ (.*)$/gm)];
  return headings.map(([, text]) => text.toLowerCase().replace(/[^\w\- ]/g, "").replaceAll(" ", "-"));
}

function leadsNowhere(page: string, anchor: string | undefined): boolean {
  return !existsSync(join(root, page)) || (anchor !== undefined && !anchorsOf(page).includes(anchor));
}

Deno.test("every link between pages leads to a file, and to a heading in it", () => {
  const pages = ["README.md", ...filesUnder("docs"), ...filesUnder("bench")].filter((file) => file.endsWith(".md"));
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)]
      .filter(([, path, anchor]) => leadsNowhere(path ? join(dirname(page), path) : page, anchor))
      .map(([link]) => `${page}: ${link}`)
  );
  assertEquals(broken, []);
});

Deno.test("every page that the source or an example names exists", () => {
  const broken = [...filesUnder("src"), ...filesUnder("examples")].flatMap((file) =>
    [...read(file).matchAll(/(docs\/[\w/-]+\.md)(?:#([\w-]+))?/g)]
      .filter(([, page, anchor]) => leadsNowhere(page, anchor)).map(([name]) => `${file}: ${name}`)
  );
  assertEquals(broken, []);
});
