// Appended to a page. It uses the controls as a reader would, and replaces the page with what it saw.
(async () => {
  const one = selector => document.querySelector(selector);
  const texts = selector => [...document.querySelectorAll(selector)].map(node => node.textContent);
  const view = () => ({ count: one("#count").textContent, firings: texts("article") });
  const settled = async () => {
    do await new Promise(resume => setTimeout(resume, 10)); while (view().count.startsWith("Searching"));
    return view();
  };
  const type = text => {
    one("#search").value = text;
    one("#search").dispatchEvent(new Event("input", { bubbles: true }));
    return settled();
  };
  const seen = { theorem: one("#theorem").textContent, first: await settled() };
  one("#next").click();
  seen.next = view();
  seen.found = await type("Read-Within-Write");
  seen.absent = await type("no such term");
  await type("");
  one("#mixed").click();
  await settled();
  const rows = [...one("article:last-child table").rows];
  seen.picture = rows.map(row => [row.cells[0].textContent, row.querySelectorAll(".supplies").length]);
  seen.markup = document.querySelectorAll("img, b").length;
  document.documentElement.textContent = `SEEN${encodeHex(JSON.stringify(seen))}SEEN`;

  function encodeHex(text) {
    return [...new TextEncoder().encode(text)].map(byte => byte.toString(16).padStart(2, "0")).join("");
  }
})();
