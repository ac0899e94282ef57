package cli_test

import (
	"encoding/json"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// reader uses the report as a person would, and writes down what it sees.
const reader = `<iframe src="report.html"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = (selector) => [...page.querySelectorAll(selector)];
  const visible = () => all("tbody tr").filter((row) => row.offsetHeight).map((row) => row.cells[0].textContent + " > " + row.cells[1].textContent);
  const seen = { first: visible().slice(0, 1) };
  seen.bars = all("#items [data-item] text.end").map((label) => label.textContent);
  seen.marks = ["#scatter circle", "#graph circle", "tbody tr", "dd"].map((selector) => String(all(selector).filter((mark) => mark.getBoundingClientRect().width).length));
  seen.foreign = all("img, b, script + script, [src], [href], [onload], [onerror]").map((element) => element.tagName);
  all("th")[2].click();
  seen.byCount = visible().slice(0, 1);
  all("th")[2].click();
  seen.reversed = visible().slice(-1);
  const search = page.querySelector("input");
  search.value = "ONERROR &amp;";
  search.dispatchEvent(new Event("input"));
  seen.found = visible().sort();
  all("#items [data-item]")[0].dispatchEvent(new Event("click"));
  seen.clicked = [search.value, page.title];
  document.querySelector("pre").textContent = JSON.stringify(seen);
};
</script>`

func TestReportInABrowser(t *testing.T) {
	hosts.Require(t, "chromium", func() error {
		_, err := exec.LookPath("chromium")
		return err
	})
	const tea, closer, image, entity = `tea "x" onload='y'`, "</script><b>", "<img src=x onerror=z>", "&amp;{{.}}"
	baskets, _ := json.Marshal([][]string{{tea, closer}, {tea, closer}, {tea, closer}, {tea}, {image, entity}, {image, entity}, {image}})
	dir := t.TempDir()
	for name, text := range map[string]string{"a&b.json": string(baskets), "reader.html": reader} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	mustRun(t, "mine", filepath.Join(dir, "a&b.json"), "--report", filepath.Join(dir, "report.html"), "--excluding", "<b>")

	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--allow-file-access-from-files", "--user-data-dir=" + filepath.Join(dir, "profile"), "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // or it will not start
	}
	dom, err := exec.CommandContext(t.Context(), "chromium", append(args, "file://"+filepath.ToSlash(dir)+"/reader.html")...).Output()
	_, text, _ := strings.Cut(string(dom), "<pre>")
	text, _, _ = strings.Cut(text, "</pre>")
	var got map[string][]string
	if err != nil || json.Unmarshal([]byte(html.UnescapeString(text)), &got) != nil {
		t.Fatalf("chromium: %v\n%s", err, dom)
	}
	want := map[string][]string{
		"first":    {entity + " > " + image},
		"bars":     {tea, closer, image, entity},
		"marks":    {"4", "4", "4", "6"},
		"foreign":  {},
		"byCount":  {closer + " > " + tea},
		"reversed": {tea + " > " + closer},
		"found":    {entity + " > " + image, image + " > " + entity},
		"clicked":  {tea, "Rules in a&b.json"},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
