package report

import (
	"bufio"
	"context"
	"encoding/json"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// A browser is headless Chromium with one page open, driven through its DevTools pipe.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	session  string
	lastID   int
	requests []string // for anything but the page and its own data
	errors   []string
	page     string
	loaded   bool
}

func openBrowser(t *testing.T, html string) *browser {
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not installed")
	}
	dir := t.TempDir()
	path := filepath.Join(dir, "report.html")
	if err := os.WriteFile(path, []byte(html), 0o666); err != nil {
		t.Fatal(err)
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--remote-debugging-pipe", "--window-size=1280,1600", "--user-data-dir=" + filepath.Join(dir, "profile"),
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	cmd := exec.CommandContext(ctx, chromium, args...)
	in, commands, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	replies, out, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	cmd.ExtraFiles, cmd.Stderr = []*os.File{in, out}, new(strings.Builder) // Wait then waits for its children too
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	in.Close()
	out.Close()
	t.Cleanup(func() {
		commands.Close() // which makes it quit
		_ = cmd.Wait()
		replies.Close()
		cancel()
	})

	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies), page: (&url.URL{Scheme: "file", Path: path}).String()}
	target := b.call("Target.createTarget", object{"url": "about:blank"})["targetId"]
	b.session = b.call("Target.attachToTarget", object{"targetId": target, "flatten": true})["sessionId"].(string)
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		b.call(domain+".enable", object{})
	}
	b.loaded = false
	for b.call("Page.navigate", object{"url": b.page}); !b.loaded; {
		b.receive()
	}
	return b
}

type object = map[string]any

func (b *browser) call(method string, params object) object {
	b.t.Helper()
	b.lastID++
	command := object{"id": b.lastID, "method": method, "params": params}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	text, _ := json.Marshal(command)
	if _, err := b.commands.Write(append(text, 0)); err != nil {
		b.t.Fatal(err)
	}
	for {
		if id, result := b.receive(); id == b.lastID {
			return result
		}
	}
}

// receive reads one message, and notes it if it is an event.
func (b *browser) receive() (id int, result object) {
	b.t.Helper()
	text, err := b.replies.ReadString(0)
	if err != nil {
		b.t.Fatalf("chromium stopped: %v", err)
	}
	var m struct {
		ID            int
		Method        string
		Result, Error object
		Params        struct{ Request struct{ URL string } }
	}
	if err := json.Unmarshal([]byte(text[:len(text)-1]), &m); err != nil || m.Error != nil {
		b.t.Fatalf("%v: %s", err, text)
	}
	switch address := m.Params.Request.URL; m.Method {
	case "Page.loadEventFired":
		b.loaded = true
	case "Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded", "Page.javascriptDialogOpening":
		b.errors = append(b.errors, text)
	case "Network.requestWillBeSent":
		if address != b.page && !strings.HasPrefix(address, "data:") {
			b.requests = append(b.requests, address)
		}
	}
	return m.ID, m.Result
}

func (b *browser) eval(script string) any {
	b.t.Helper()
	reply := b.call("Runtime.evaluate", object{"expression": script, "returnByValue": true, "awaitPromise": true})
	if reply["exceptionDetails"] != nil {
		b.t.Fatalf("%s: %v", script, reply)
	}
	return reply["result"].(object)["value"]
}

func (b *browser) count(selector string) int {
	b.t.Helper()
	return int(b.eval("document.querySelectorAll(`" + selector + "`).length").(float64))
}

func (b *browser) text(selector string) string {
	b.t.Helper()
	return b.eval("document.querySelector(`" + selector + "`).textContent").(string)
}

// click presses the mouse in the middle of an element.
func (b *browser) click(selector string) {
	b.t.Helper()
	box := b.eval("{ const e = document.querySelector(`" + selector + "`); e.scrollIntoView({block: 'center'}); e.getBoundingClientRect().toJSON() }").(object)
	x, y := box["x"].(float64)+box["width"].(float64)/2, box["y"].(float64)+box["height"].(float64)/2
	for _, kind := range []string{"mousePressed", "mouseReleased"} {
		b.call("Input.dispatchMouseEvent", object{"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1})
	}
}

func (b *browser) search(query string) {
	b.t.Helper()
	b.click("#search")
	b.eval(`document.getElementById("search").select()`)
	b.call("Input.insertText", object{"text": query})
}

func TestInBrowser(t *testing.T) {
	b := openBrowser(t, samplePage(t))
	b.eval(`new Promise((done) => setInterval(() => document.getElementById("matches").textContent !== "Loading…" && done(), 20))`)
	expect := func(what string, got, want any) {
		t.Helper()
		if got != want {
			t.Errorf("%s: got %v, want %v", what, got, want)
		}
	}
	expect("matches", b.text("#matches"), "150 genes; the first 100 are listed")

	b.search("GENE12")
	expect("genes found", b.count("#list button"), 11)
	expect("the exact match", b.text("#list .chosen b"), "gene12")
	b.click("#list button:nth-child(3)")
	expect("the gene clicked", strings.HasPrefix(b.text("#gene h3"), b.text("#list button:nth-child(3) b")), true)
	b.search("chr1:50,500")
	expect("the gene at a position", b.text("#list b"), "gene5")
	b.search("no such gene")
	expect("no match", b.text("#gene"), "No gene here matches.")

	b.search("</script>")
	expect("the hostile name", b.text("#list b"), hostile)
	expect("isoforms", b.count("#gene .isoform.model"), 2)
	expect("known isoforms", b.count("#gene .isoform.known"), 1)
	expect("peaks", b.count("#gene .peak"), 3)
	expect("coverage", b.count("#gene path.depth"), 1)
	const exonWidth = `document.querySelector("#gene .model rect").width.baseVal.value`
	wide := b.eval(exonWidth).(float64)
	b.click("#to-scale")
	expect("exons shrink when introns are to scale", b.eval(exonWidth).(float64) < wide/2, true)

	expect("wells", b.count("#plates .well"), 96)
	expect("failed wells", b.count("#plates .failed"), 3)
	b.click("#plates .well:last-child")
	expect("the cell clicked", b.text("#cell h3"), hostile)

	expect("elements made of users' text", b.count("img"), 0)
	if len(b.errors)+len(b.requests) > 0 {
		t.Errorf("console: %q\nrequests: %q", b.errors, b.requests)
	}
}
