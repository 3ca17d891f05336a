import { $ } from "./dom.js";
import { on } from "./shell.js";

on("state", ({ first_day }) => ($("unfinished").hidden = ["cap", "done"].includes(first_day.step)));
