// Starts webR for replay-in-webr.R, which copies this beside the files that it names.
import { readFileSync } from "node:fs";
import { WebR } from "webr";
const webR = new WebR();
await webR.init();
for (const name of ["glmmdesign.so", "calls.rds", "replay.R"]) {
  await webR.FS.writeFile(`/${name}`, readFileSync(new URL(name, import.meta.url)));
}
const code = "source('/replay.R'); replay(readRDS('/calls.rds'))";
console.log((await webR.evalRRaw(code, "string[]")).join("\n"));
webR.close();
