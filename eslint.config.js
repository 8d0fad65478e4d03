import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/target", ".venv", "bench"] },
  js.configs.recommended,
  { files: ["**/page/*.js"], languageOptions: { globals: globals.browser } },
  {
    files: ["**/browser/*.js"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
