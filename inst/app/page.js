// The parts of the page that need no answer from R: the layout's grid, and the page's state.
$(function () {
  "use strict";

  const states = {
    "0": { text: "0", name: "control", next: "1" },
    "1": { text: "1", name: "treated", next: "-" },
    "-": { text: "\u2013", name: "not observed", next: "0" },
  };
  const moves = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
  const tell = (name, value) => Shiny.setInputValue(name, value, { priority: "event" });

  // The grid's value is a word for each sequence, as in "011 0-1". It is one stop for the Tab key,
  // at the cell `place`, and the arrow keys move within it.
  function drawGrid(grid, value, place = [0, 0]) {
    const words = value.split(" ");
    const hasArms = words.length === 2 && words[0].includes("1") !== words[1].includes("1");
    const periods = Array.from(words[0], (_, column) => $('<th scope="col">').text(column + 1));
    const rows = words.map((word, row) => {
      const name = hasArms ? (word.includes("1") ? "Treated" : "Control") : `Sequence ${row + 1}`;
      const cells = Array.from(word, (state, column) => {
        const button = $('<button type="button">').text(states[state].text).attr({
          "data-state": state,
          "aria-label": `${name}, period ${column + 1}: ${states[state].name}`,
          tabindex: row === place[0] && column === place[1] ? 0 : -1,
        });
        return $("<td>").append(button.data("place", [row, column]));
      });
      return $("<tr>").append($('<th scope="row">').text(name), cells);
    });
    const head = $("<tr>").append('<th scope="col">Period</th>', periods);
    grid.dataset.value = value;
    $(grid).empty().append($("<thead>").append(head), $("<tbody>").append(rows));
  }

  function goTo(grid, value, place) {
    drawGrid(grid, value, place);
    grid.querySelector('[tabindex="0"]').focus();
  }

  const binding = Object.assign(new Shiny.InputBinding(), {
    find: (scope) => $(scope).find(".layout-grid"),
    initialize: (grid) => drawGrid(grid, grid.dataset.value),
    getValue: (grid) => grid.dataset.value,
    receiveMessage(grid, message) {
      drawGrid(grid, message.value);
      $(grid).trigger("change");
    },
    subscribe(grid, changed) {
      const cells = () => grid.dataset.value.split(" ").map((word) => Array.from(word));
      $(grid).on("change", () => changed());
      $(grid).on("click", "button", function () {
        const [row, column] = $(this).data("place");
        const next = cells();
        next[row][column] = states[next[row][column]].next;
        goTo(grid, next.map((word) => word.join("")).join(" "), [row, column]);
        changed();
      });
      $(grid).on("keydown", "button", function (event) {
        if (!moves[event.key]) return;
        event.preventDefault();
        const place = $(this).data("place").map((at, axis) => at + moves[event.key][axis]);
        if (cells()[place[0]]?.[place[1]]) goTo(grid, grid.dataset.value, place);
      });
    },
  });
  Shiny.inputBindings.register(binding, "glmmdesign.layout");

  // Values that R sets make no `originalEvent`, so a plan that is opened keeps its own layout.
  function askForLayout(event) {
    if (!event.originalEvent) return;
    const asked = { type: $("#type").val() };
    for (const id of ["sequences", "periods", "transition"]) {
      if ($(`#${id}`).val() !== "") asked[id] = Number($(`#${id}`).val());
    }
    tell("usual_layout", asked);
  }
  $("#type").on("change", askForLayout);
  $("#sequences, #periods, #transition").on("input", askForLayout);

  // Another sheet has other columns.
  $(document).on("change", "select[data-upload]", function () {
    const menus = this.name === "sheet" ? [this] : $(this).closest(".fields").find("select").get();
    tell(`${this.dataset.upload}_choices`, Object.fromEntries(menus.map((x) => [x.name, x.value])));
  });
  $(document).on("click", "#resume_button", () => tell("resume", Date.now()));

  Shiny.addCustomMessageHandler("glmmdesign-shown", function (shown) {
    for (const part of $("[data-field]")) part.hidden = !shown[part.dataset.field];
  });

  // Results that are being replaced can be seen, but not downloaded.
  Shiny.addCustomMessageHandler("glmmdesign-state", function (state) {
    if (!state.busy && document.activeElement.id === "stop") $("#output")[0].focus();
    $("#output").attr("aria-busy", String(state.busy)).toggleClass("stale", state.stale);
    $("#results").prop("hidden", !state.answered);
    $("#randomisation").prop("hidden", !state.answered && !state.drawn);
    $("#results .downloads").prop("inert", state.busy);
    $("#draw").attr("aria-disabled", String(state.busy || !state.answered));
    $("#allocation_csv").prop("hidden", !state.drawn);
    $("[aria-invalid]").removeAttr("aria-invalid");
    if (!state.field) return;
    $(`#${state.field}`).attr("aria-invalid", "true").closest("details").prop("open", true);
  });

  // The tab keeps the plan through a reload. A browser may refuse it the storage.
  const kept = (use) => {
    try {
      return use(window.sessionStorage);
    } catch {
      return null;
    }
  };
  const before = kept((storage) => storage.getItem("glmmdesign-plan"));
  $(document).one("shiny:sessioninitialized", () => before && tell("kept_plan", before));
  Shiny.addCustomMessageHandler("glmmdesign-keep", function (text) {
    kept((storage) => storage.setItem("glmmdesign-plan", text));
  });

  // R refuses a large file before the page's server hears of it, so the reason is given here.
  function refuseLargeFile(event) {
    const input = event.target;
    if (input.type !== "file") return;
    const field = $(input).closest(".upload");
    const isLarge = input.files[0]?.size > Number(input.dataset.most);
    field.toggleClass("too-large", isLarge).children(".report").remove();
    if (!isLarge) return;
    event.stopPropagation();
    $('<p class="report refused" role="alert">')
      .text(`\u201c${input.files[0].name}\u201d was not used. The file is larger than 1 MB.`)
      .appendTo(field);
    input.value = "";
  }
  document.addEventListener("change", refuseLargeFile, true);

  $(document).on("shiny:disconnected", function () {
    $("#output").attr("aria-busy", "false");
    $('<div class="problem" role="alert">')
      .text("R has stopped, so nothing here will change. Start design_app() again, and reload.")
      .prependTo("#answer");
  });
});
