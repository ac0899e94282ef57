"use strict";

const globals = Object.fromEntries(["Buffer", "__dirname", "__filename", "console", "document", "process"].map((name) => [name, "readonly"]));

module.exports = [require("@eslint/js").configs.recommended, { languageOptions: { sourceType: "commonjs", globals } }];
