package harness

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

// childVariable names the job that a process was started for.
const childVariable = "FREQLITE_BENCH_CHILD"

var children = map[string]func(r *Run, args []string){}

// RegisterChild names a job for [InChild]. Call it from an init function.
func RegisterChild(name string, job func(r *Run, args []string)) { children[name] = job }

// InChild runs a registered job in a new process, so that its memory is counted
// alone. It returns what the job printed, and the process's peak resident size
// in bytes, which is zero where the system does not tell.
func InChild(name string, args ...string) (output string, peak int64) {
	cmd := exec.Command(Must(os.Executable()), args...)
	cmd.Env = append(os.Environ(), childVariable+"="+name)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		Failf("job %s: %w", name, err)
	}
	text := string(out)
	end := strings.LastIndexByte(text, '\n')
	return text[:end], Must(strconv.ParseInt(text[end+1:], 10, 64))
}

// Job runs f as a program's whole work. If f stops early, the process fails.
func Job(f func(r *Run)) {
	if ended := new(Run).run(f); ended.err != nil {
		fmt.Fprintln(os.Stderr, ended.err)
		os.Exit(1)
	}
}

// runChild does the job that this process was started for, if there is one.
func runChild() bool {
	job := children[os.Getenv(childVariable)]
	if job == nil {
		return false
	}
	Job(func(r *Run) { job(r, os.Args[1:]) })
	fmt.Printf("\n%d", peakMemory())
	return true
}

// peakMemory reads Linux's high-water mark. Unlike getrusage's, it does not
// start from the parent's size.
func peakMemory() (bytes int64) {
	status, _ := os.ReadFile("/proc/self/status") // absent except on Linux
	for line := range strings.Lines(string(status)) {
		if n, _ := fmt.Sscanf(line, "VmHWM: %d kB", &bytes); n == 1 {
			return bytes << 10
		}
	}
	return 0
}
