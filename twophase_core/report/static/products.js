// Choosing a product hides the rows and the charts of the others.
document.getElementById("product")?.addEventListener("change", ({ target }) => {
  for (const each of document.querySelectorAll("[data-product]")) {
    each.hidden = target.value !== "" && each.dataset.product !== target.value;
  }
});
