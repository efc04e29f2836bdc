// The filing grid: marks changes, moves by keyboard, takes a pasted block, and works out a PVUC.
(() => {
  const table = document.getElementById("figures");
  if (!table) return;
  const form = table.closest("form");
  const rows = [...table.tBodies[0].rows];
  const boxes = [...form.querySelectorAll("input[data-start]")];
  const rowsByBan = new Map(rows.map((row) => [row.dataset.ban.toUpperCase(), row]));
  const PERCENT = /^(100|0?\d?\d)(\.0*)?\s*%?$/;
  const FIRST_COLUMN = 1;

  const boxAt = (row, column) => row?.cells[column]?.querySelector("input");
  const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

  function markChanges() {
    let changes = 0;
    for (const box of boxes) {
      const text = box.value.trim();
      const changed = text !== box.dataset.start;
      box.parentElement.classList.toggle("changed", changed);
      if (text && !PERCENT.test(text)) box.setAttribute("aria-invalid", "true");
      else box.removeAttribute("aria-invalid");
      if (changed) changes += 1;
    }
    document.getElementById("change-count").textContent = changes ? `${plural(changes, "change")}.` : "";
    if (changes) document.getElementById("discard").hidden = false;
    // Once anything is typed, "Same as last quarter" would throw it away.
    const same = document.getElementById("same");
    if (!same) return;
    same.hidden = changes > 0;
    document.getElementById("review").className = changes ? "btn btn-primary" : "btn btn-plain";
  }

  table.addEventListener("focusin", (event) => event.target.select?.());

  table.addEventListener("keydown", (event) => {
    const steps = { ArrowDown: 1, ArrowUp: -1, Enter: event.shiftKey ? -1 : 1 };
    const step = steps[event.key];
    if (!step || !boxes.includes(event.target)) return;
    event.preventDefault();
    const column = event.target.parentElement.cellIndex;
    for (let index = rows.indexOf(event.target.closest("tr")) + step; rows[index]; index += step) {
      const box = boxAt(rows[index], column);
      if (box) return box.focus();
    }
    if (event.key === "Enter") document.getElementById("review").focus();
  });

  // A row of the template: BAN, factor, direction, percent.
  function templateBox(row, cells) {
    if (cells.length !== 4 || !/^(piu|pvuc)$/i.test(cells[1])) return undefined;
    const prefix = `${cells[1]}_${cells[2]}`.toLowerCase();
    return [...row.querySelectorAll("input")].find((box) => cells[2] && box.name.startsWith(prefix)) ?? null;
  }

  // Rows that start with a BAN go to that account. Others fill down and across from the box with the cursor.
  function paste(lines, start) {
    const namesAccounts = lines.some((cells) => cells.length > 1 && rowsByBan.has(cells[0].toUpperCase()));
    const firstRow = rows.indexOf(start.closest("tr"));
    const result = { placed: 0, unplaced: 0 };
    const put = (box, text) => {
      if (!text) return;
      if (box) box.value = text.replace(/\s*%$/, "");
      result[box ? "placed" : "unplaced"] += 1;
    };
    lines.forEach((cells, index) => {
      if (!namesAccounts) {
        const column = start.parentElement.cellIndex;
        cells.forEach((text, offset) => put(boxAt(rows[firstRow + index], column + offset), text));
        return;
      }
      const row = rowsByBan.get(cells[0].toUpperCase());
      const named = row && templateBox(row, cells);
      if (row && named !== undefined) {
        put(named, cells[3]);
        return;
      }
      const figures = cells.slice(1);
      if (row) figures.forEach((text, offset) => put(boxAt(row, FIRST_COLUMN + offset), text));
      else result.unplaced += figures.filter((text) => PERCENT.test(text)).length;
    });
    return result;
  }

  table.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain").replace(/\r/g, "").replace(/\n$/, "");
    if (!/[\t\n]/.test(text) || !boxes.includes(event.target)) return;
    event.preventDefault();
    const lines = text.split("\n").map((line) => line.split("\t").map((cell) => cell.trim()));
    const isHeading = (cells) => cells.some(Boolean) && !cells.some((cell) => /^\d/.test(cell) || rowsByBan.has(cell.toUpperCase()));
    while (lines.length && isHeading(lines[0])) lines.shift();
    const { placed, unplaced } = paste(lines, event.target);
    const report = document.getElementById("paste-report");
    report.className = unplaced ? "notice notice-warn" : "notice notice-good";
    report.textContent = `Pasted ${plural(placed, "figure")}.`;
    if (unplaced) report.textContent += ` ${plural(unplaced, "other")} matched no account or box.`;
    form.dispatchEvent(new Event("input"));
  });

  const useWorksheet = document.getElementById("use-worksheet");

  function worksheetPercent() {
    const count = (name) => form.elements[name].value.replace(/[,\s]/g, "");
    const [ip, total] = [count("worksheet_ip"), count("worksheet_total")];
    if (!/^\d+$/.test(ip) || !/^\d+$/.test(total) || !Number(total) || Number(ip) > Number(total)) return null;
    return Math.floor((200 * ip + Number(total)) / (2 * total));
  }

  function offerWorksheet() {
    const percent = worksheetPercent();
    useWorksheet.hidden = percent === null;
    useWorksheet.textContent = `Use ${percent}% as the PVUC${rows.length > 1 ? " of every account" : ""}`;
    // The portal's own script fills in the boxes from this.
    useWorksheet.dataset.usePvuc = percent;
  }

  form.addEventListener("input", markChanges);
  form.addEventListener("input", offerWorksheet);
  form.addEventListener("draft-saved", markChanges);
  markChanges();
  offerWorksheet();
})();
