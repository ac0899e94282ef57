package cli_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// verbs returns the verbs that the help lists.
func verbs(t *testing.T) (names []string) {
	t.Helper()
	_, list, _ := strings.Cut(mustRun(t, "--help"), "Available Commands:")
	list, _, _ = strings.Cut(list, "\n\n")
	for _, match := range regexp.MustCompile(`(?m)^  (\w+)`).FindAllStringSubmatch(list, -1) {
		if match[1] != "help" && match[1] != "completion" {
			names = append(names, match[1])
		}
	}
	if len(names) < 6 {
		t.Fatalf("the help lists only %v", names)
	}
	return names
}

// TestHelpExamples gives each example of each help to a shell, in a folder with the files that it names.
func TestHelpExamples(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the examples are written for a POSIX shell")
	}
	files, shop := exampleFiles(t), filepath.Join(t.TempDir(), "shop.db")
	mustRun(t, "demo", shop, "--rows", "3000")
	for _, verb := range append(verbs(t), "") {
		t.Run(verb, func(t *testing.T) {
			t.Parallel()
			_, examples, _ := strings.Cut(mustRun(t, strings.Fields(verb+" --help")...), "Examples:\n")
			if examples, _, _ = strings.Cut(examples, "\n\n"); !strings.Contains(examples, "freqlite "+verb) {
				t.Fatal("the help has no example")
			}
			dir := t.TempDir()
			err := os.CopyFS(dir, os.DirFS(files))
			if !strings.Contains(examples, "freqlite demo") {
				err = errors.Join(err, os.CopyFS(dir, os.DirFS(filepath.Dir(shop))))
			}
			if err != nil {
				t.Fatal(err)
			}
			for example := range strings.Lines(examples) {
				cmd := exec.CommandContext(t.Context(), "sh", "-c", example)
				cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH="+binDir+string(filepath.ListSeparator)+os.Getenv("PATH"))
				if out, err := cmd.CombinedOutput(); err != nil {
					t.Errorf("%s: %v\n%.2000s", strings.TrimSpace(example), err, out)
				}
			}
		})
	}
}

// exampleFiles returns a folder with the inputs that the examples name.
func exampleFiles(t *testing.T) string {
	dir, book := t.TempDir(), excelize.NewFile()
	err := errors.Join(book.SetSheetName("Sheet1", "2024"), book.SetSheetRow("2024", "A1", &[]string{"Invoice", "Product"}))
	orders, groceries, row := "Invoice,Product\n", "", 1
	for i := range 60 {
		basket := [][]string{{"bread", "jam", "milk"}, {"beer", "crisps"}, {"bread", "milk"}}[i%3]
		groceries += strings.Join(basket, ",") + "\n"
		for _, item := range basket {
			orders, row = orders+fmt.Sprintf("%d,%s\n", 1000+i, item), row+1
			err = errors.Join(err, book.SetSheetRow("2024", fmt.Sprint("A", row), &[]any{1000 + i, item}))
		}
	}
	var prices bytes.Buffer
	packer := gzip.NewWriter(&prices)
	_, _ = packer.Write([]byte("article;price;since\n0042;1,50;01.02.2024\n0043;12,00;03.04.2024\n"))
	err = errors.Join(err, packer.Close(), book.SaveAs(filepath.Join(dir, "orders.xlsx")))
	for name, text := range map[string]string{
		"orders.csv": orders, "groceries.csv": groceries, "preise.csv.gz": prices.String(),
		"queries.sql": "SELECT referrer, count(*) FROM orders WHERE region = ? GROUP BY referrer;\n",
		"schema.sql":  "CREATE TABLE notes(id INTEGER PRIMARY KEY, text TEXT);\n",
	} {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}
