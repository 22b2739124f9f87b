// Runs at the end of the report, uses it as a reader would, and leaves its verdict in the title.
const all = (selector) => Array.from(document.querySelectorAll(selector));
const visible = () => all("#summary tbody tr").filter((row) => row.offsetHeight > 0);
const column = (index) => visible().map((row) => row.cells[index].textContent);
const failures = [];
const check = (name, holds) => holds || failures.push(name);
const enter = (name, value) => {
  const field = document.querySelector(`#filters [name=${name}]`);
  field.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
};

const count = visible().length;
check("findings are listed", count > 20);

enter("machine", "alert");
check("filter by machine", column(3).length > 0 && column(3).every((name) => name === "alert"));
enter("machine", "");
enter("words", "tfg13 EMERGENCY");
check("filter by words", visible().length > 0 && visible().length < count / 2);
enter("words", "");
check("filters clear", visible().length === count);

const losses = all("#summary th button").findIndex((button) => button.textContent === "Losses");
for (const sign of [1, -1]) {
  all("#summary th button")[losses].click();
  const numbers = column(losses).map((text) => sign * Number(text));
  const inOrder = numbers.every((number, at) => at === 0 || numbers[at - 1] <= number);
  check(`sort ${sign}`, inOrder && numbers[0] < numbers[count - 1]);
}

const target = (link) => document.getElementById(link.getAttribute("href").slice(1));
check("links stay on the page and lead somewhere", all("a").every(target));
check("each finding has a chart", all("#summary tbody a").every((link) => target(link).querySelector("svg text")));
check("nothing is loaded", all("[src], link").length === 0);

all("details").forEach((details) => (details.open = true));
const cut = all("svg[role=img] text").filter((text) => {
  const [box, picture] = [text.getBBox(), text.ownerSVGElement.viewBox.baseVal];
  return box.x < 0 || box.x + box.width > picture.width || box.y + box.height > picture.height;
});
check(`no text leaves its picture: ${cut.slice(0, 3).map((text) => text.textContent)}`, cut.length === 0);

document.title = failures.length ? `FAILED: ${failures.join("; ")}` : "The page works";
