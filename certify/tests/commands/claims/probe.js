// Shows the page of `files`, opens its claims, and leaves what it saw as hex digits between two marks.
const page = new DOMParser().parseFromString(files.page, "text/html");
const junit = new DOMParser().parseFromString(files.junit, "application/xml");
document.body.replaceChildren(...page.querySelectorAll("style, main"));
const claims = [...document.querySelectorAll("details")];
const nameOf = claim => claim.querySelector("h2").textContent;
const texts = () => Object.fromEntries(claims.map(claim => [nameOf(claim), claim.innerText]));
const seen = {
  markup: document.querySelectorAll("img, script, b").length + junit.querySelectorAll("parsererror").length,
  cases: [...junit.querySelectorAll("testcase")].map(test => test.getAttribute("name")),
  open: claims.filter(claim => claim.open).map(nameOf),
  closed: claims.filter(claim => !claim.open).map(nameOf),
  shown: texts(),
};
claims.filter(claim => !claim.open).forEach(claim => claim.querySelector("summary").click());
seen.opened = texts();
const bytes = [...new TextEncoder().encode(JSON.stringify(seen))];
document.documentElement.textContent = `SEEN${bytes.map(byte => byte.toString(16).padStart(2, "0")).join("")}SEEN`;
