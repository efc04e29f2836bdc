// Shows how much of a receipt is still to be placed. The server checks the sum again.
const receipt = document.querySelector("form.receipt");

// Null for an empty box, and NaN for anything that is not plainly an amount.
function centsIn(box) {
  const text = box.value.replace(/[$\s]/g, "");
  if (text === "") return null;
  const found = /^(\d*|\d{1,3}(?:,\d{3})+)(?:\.(\d{0,2}))?$/.exec(text);
  if (!found) return NaN;
  return Number(found[1].replaceAll(",", "")) * 100 + Number((found[2] ?? "").padEnd(2, "0"));
}

function dollars(cents) {
  return (cents / 100).toLocaleString("en-US", { style: "currency", currency: "USD" });
}

function showWhatIsLeft() {
  let placed = 0;
  for (const box of receipt.querySelectorAll("[data-part] input")) placed += centsIn(box) ?? 0;
  const left = (centsIn(receipt.elements.total_cents) ?? NaN) - placed;
  receipt.querySelector("#placed").value = Number.isNaN(placed) ? "" : dollars(placed);

  const note = receipt.querySelector("#left-to-place");
  note.value = "";
  if (left > 0) note.value = `${dollars(left)} is left to place`;
  if (left < 0) note.value = `${dollars(-left)} more than the total`;
  if (left === 0) note.value = "Every cent is placed";
  note.className = note.value && `tag tag-${left === 0 ? "good" : "warn"}`;
}

receipt.addEventListener("input", showWhatIsLeft);
window.addEventListener("pageshow", showWhatIsLeft);
