// Reads JSON by component from standard input into the client's types, and prints it as the client would send it.

import { readFileSync } from "node:fs";
import * as client from "./pricer-typescript";

const functions = client as unknown as Record<string, (value: unknown) => unknown>;
const given: Record<string, unknown[]> = JSON.parse(readFileSync(0, "utf8"));
const sent = Object.entries(given).map(([name, values]) => {
  const [read, write] = [functions[`${name}FromJSON`], functions[`${name}ToJSON`]];
  return [name, values.map((value) => write(read(value)))];
});
console.log(JSON.stringify(Object.fromEntries(sent)));
