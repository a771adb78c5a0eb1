// A file system in a temporary folder, as a black box. The operating system decides what is refused.
//
//     amlsi-learn explore --command "node amlsi/examples/files.js"
//
// Two optional arguments give the numbers of folders and of file names.
"use strict";
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const readline = require("node:readline");

const signature = `
(define (domain files)
  (:types folder file)
  (:predicates (made ?d - folder) (in ?f - file ?d - folder))
  (:action mkdir :parameters (?d - folder))
  (:action create :parameters (?f - file ?d - folder))
  (:action remove :parameters (?f - file ?d - folder))
  (:action move :parameters (?f - file ?from ?to - folder)))`;

const named = (type, count) => Array.from({ length: Number(count) }, (_, index) => [`${type}${index + 1}`, type]);
const objects = Object.fromEntries([...named("folder", process.argv[2] ?? 3), ...named("file", process.argv[3] ?? 2)]);
const root = fs.mkdtempSync(path.join(os.tmpdir(), "amlsi-files-"));
const at = (...names) => path.join(root, ...names);

const actions = {
  mkdir: (folder) => fs.mkdirSync(at(folder)),
  create: (file, folder) => fs.writeFileSync(at(folder, file), "", { flag: "wx" }),
  remove: (file, folder) => fs.unlinkSync(at(folder, file)),
  move(file, from, to) {
    fs.linkSync(at(from, file), at(to, file)); // unlike a rename, this never overwrites
    fs.unlinkSync(at(from, file));
  },
};

const atoms = () =>
  fs.readdirSync(root).flatMap((d) => [["made", d], ...fs.readdirSync(at(d)).map((file) => ["in", file, d])]);

const operations = {
  describe: () => ({ signature, objects }),
  reset() {
    fs.readdirSync(root).forEach((folder) => fs.rmSync(at(folder), { recursive: true }));
    return { true: atoms(), exact: true };
  },
  attempt({ action: [name, ...names] }) {
    if (!names.every((object) => Object.hasOwn(objects, object))) return { ok: false };
    try {
      actions[name](...names);
    } catch (error) {
      if (error.code === "EEXIST" || error.code === "ENOENT") return { ok: false };
      throw error;
    }
    return { ok: true, true: atoms(), complete: true };
  },
};

process.on("exit", () => fs.rmSync(root, { recursive: true }));
readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const request = JSON.parse(line);
  console.log(JSON.stringify(operations[request.op](request)));
});
