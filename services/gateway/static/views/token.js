// Asks for the token that reading needs.
import { Unauthorised, get, keepToken } from "../api.js";
import { card, h, put, small } from "../dom.js";
import { t } from "../language.js";

export default function askForToken(root, done) {
  const input = h("input", { type: "password", id: "token", required: true, autocomplete: "current-password" });
  const fault = h("p", { class: "fault", role: "alert" });

  async function submit(event) {
    event.preventDefault();
    const given = input.value.trim();
    try {
      if (!/^[ -~]+$/.test(given)) throw new Unauthorised(); // no header could hold it
      keepToken((await get("dashboard/token", {}, given)).token);
      done();
    } catch (error) {
      put(fault, t(error instanceof Unauthorised ? "wrongToken" : "noAnswer"));
      input.select();
    }
  }

  put(root, h("form", { class: "token", onsubmit: submit }, card(t("needsToken"),
    h("label", { for: "token" }, t("token")),
    h("div", { class: "choices" }, input, h("button", {}, t("enter"))),
    fault,
    small(t("tokenNote")))));
  input.focus();
}
