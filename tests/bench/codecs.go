package main

import (
	"bytes"
	"math"
	"os"
	"time"

	"github.com/golang/snappy"
	"github.com/klauspost/compress/dict"
	"github.com/klauspost/compress/zstd"

	"github.com/freqlite/freqlite/codec/block"
	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "codecs", About: "the text codecs beside zstd and Snappy", Run: func(r *harness.Run) {
		columns := codecColumns()
		var targets []func(harness.Targets)
		for _, bench := range []func(*harness.Run, []codecColumn) func(harness.Targets){codecRatios, codecSpeeds, codecBlocks} {
			targets = append(targets, bench(r, columns))
		}
		targets = append(targets, codecFiles(r))
		table := r.Targets("")
		for _, add := range targets {
			add(table)
		}
	}})
}

type codecColumn struct {
	name   string
	values [][]byte
	size   int
}

func codecColumns() (columns []codecColumn) {
	for _, name := range []string{"c_name", "chinese", "city", "hamlet", "l_comment", "movies", "urls2", "uuid", "wikipedia", "useragents"} {
		c, file := codecColumn{name: name}, "text/dbtext-"+name+".txt"
		if name == "useragents" {
			file = "text/useragents-devices.txt"
		}
		for _, line := range harness.Lines(file) {
			c.values, c.size = append(c.values, []byte(line)), c.size+len(line)
		}
		columns = append(columns, c)
	}
	return columns
}

// codecMeans returns the last row of a table: the geometric mean of each series.
func codecMeans(series ...[]float64) []any {
	row := []any{"geometric mean"}
	for _, s := range series {
		row = append(row, harness.GeoMean(s...))
	}
	return row
}

// codecRatio checks the round trip, and returns the raw size over the stored.
// As in a table, a value that does not shrink counts at its own length.
func codecRatio(d *phrase.Dictionary, values [][]byte) float64 {
	raw, stored := 0, len(d.Bytes())
	var coded, back []byte
	for _, v := range values {
		coded = d.Encode(coded[:0], v)
		back = harness.Must(d.Decode(back[:0], coded, len(v)))
		harness.Agree("the round trip", bytes.Equal(back, v), true)
		raw, stored = raw+len(v), stored+min(len(coded), len(v))
	}
	return float64(raw) / float64(stored)
}

func codecRatios(r *harness.Run, columns []codecColumn) func(harness.Targets) {
	settings := []string{"auto", "auto rate=100%", "huffman", "frequent", "pruned"}
	table := r.Table("Raw bytes / stored bytes, each value coded alone, the dictionary counted.", append([]string{"Column"}, settings...)...).Detail()
	ratios := make([][]float64, len(settings))
	for _, c := range columns {
		row := []any{c.name}
		for i, s := range settings {
			d := harness.Must(dictionary.Train(c.values, harness.Must(dictionary.ParseOptions(s))))
			ratio := codecRatio(d, c.values)
			row, ratios[i] = append(row, ratio), append(ratios[i], ratio)
		}
		table.Row(row...)
	}
	table.Row(codecMeans(ratios...)...)
	return func(t harness.Targets) {
		mean := harness.GeoMean(ratios[0]...)
		t.Add("auto: ratio, geometric mean", mean, "", "", "≥ 3.2", mean >= 3.2)
	}
}

// codecZstd returns a coder and decoder with a dictionary trained on the column.
func codecZstd(c codecColumn) (*zstd.Encoder, *zstd.Decoder) {
	var sample [][]byte
	for i := 0; i < len(c.values); i += 1 + c.size>>18 {
		sample = append(sample, c.values[i])
	}
	d := harness.Must(dict.BuildZstdDict(sample, dict.Options{MaxDictSize: 32 << 10, HashBytes: 6, ZstdDictID: 1, ZstdLevel: zstd.SpeedDefault}))
	return harness.Must(zstd.NewWriter(nil, zstd.WithEncoderDict(d), zstd.WithEncoderCRC(false), zstd.WithEncoderConcurrency(1))),
		harness.Must(zstd.NewReader(nil, zstd.WithDecoderDicts(d), zstd.WithDecoderConcurrency(1)))
}

func codecSpeeds(r *harness.Run, columns []codecColumn) func(harness.Targets) {
	table := r.Table("auto: the dictionary, and the time for one value. zstd has a trained dictionary of up to 32 KiB and no checksum.",
		"Column", "Dictionary", "Train", "Load", "Encode", "Decode", "zstd decode", "Decode speed").Detail()
	var ours, peer []time.Duration
	for _, c := range columns {
		var d *phrase.Dictionary
		train := harness.Best(0, func() { d = harness.Must(dictionary.Train(c.values, dictionary.Options{})) })
		load := harness.Best(50*time.Millisecond, func() { harness.Must(phrase.Load(d.Bytes())) })
		encoder, decoder := codecZstd(c)
		var values, coded, frames [][]byte
		for i := 0; i < len(c.values); i += 1 + len(c.values)/10000 {
			v := c.values[i]
			frame := encoder.EncodeAll(v, nil)
			harness.Agree("zstd's round trip", string(harness.Must(decoder.DecodeAll(frame, nil))), string(v))
			values, coded, frames = append(values, v), append(coded, d.Encode(nil, v)), append(frames, frame)
		}
		buf := make([]byte, 0, 1<<16)
		t := harness.Race(time.Second/2, func() {
			for _, v := range values {
				d.Encode(buf, v)
			}
		}, func() {
			for _, src := range coded {
				harness.Must(d.Decode(buf, src, cap(buf)))
			}
		}, func() {
			for _, src := range frames {
				harness.Must(decoder.DecodeAll(src, buf))
			}
		})
		decoder.Close()
		n := time.Duration(len(values))
		table.Row(c.name, harness.Bytes(int64(len(d.Bytes()))), train, load, t[0]/n, t[1]/n, t[2]/n, speedup(t[1], t[2]))
		ours, peer = append(ours, t[1]/n), append(peer, t[2]/n)
	}
	return func(t harness.Targets) {
		t.Faster("auto: decoding one value against zstd, geometric mean", meanTime(ours), meanTime(peer), 3)
	}
}

func codecBlocks(r *harness.Run, columns []codecColumn) func(harness.Targets) {
	table := r.Table("pruned in blocks, mining included, beside Snappy on the same values with a line end after each. Speeds are in MB/s, on one core.",
		"Column", "Ratio", "Snappy ratio", "Encode", "Snappy encode", "Decode", "Snappy decode").Detail()
	series := make([][]float64, 6)
	for _, c := range columns {
		var column, back block.Column
		var lines, blocks, snapped, unsnapped []byte
		for _, v := range c.values {
			column.Append(v)
			lines = append(append(lines, v...), '\n')
		}
		t := harness.Race(time.Second, func() {
			blocks = harness.Must(dictionary.EncodeBlocks(blocks[:0], column, dictionary.Options{Codec: phrase.Pruned}))
		}, func() {
			snapped = snappy.Encode(snapped[:cap(snapped)], lines)
		}, func() {
			back.Reset()
			harness.Check(block.Decode(&back, blocks, math.MaxInt))
		}, func() {
			unsnapped = harness.Must(snappy.Decode(unsnapped, snapped))
		})
		for i, v := range c.values {
			harness.Agree("the round trip of a block", bytes.Equal(back.Value(i), v), true)
		}
		size := float64(c.size)
		figures := []float64{size / float64(len(blocks)), size / float64(len(snapped))}
		for _, each := range t {
			figures = append(figures, size/1e6/each.Seconds())
		}
		row := []any{c.name}
		for i, f := range figures {
			row, series[i] = append(row, f), append(series[i], f)
		}
		table.Row(row...)
	}
	table.Row(codecMeans(series...)...)
	return func(t harness.Targets) {
		mean := func(i int) float64 { return harness.GeoMean(series[i]...) }
		t.Higher("pruned blocks: ratio against Snappy", mean(0), mean(1), 1)
		t.Higher("pruned blocks: encoding MB/s against Snappy", mean(2), mean(3), 0.7)
		t.Higher("pruned blocks: decoding MB/s against Snappy", mean(4), mean(5), 1)
	}
}

func codecFiles(r *harness.Run) func(harness.Targets) {
	table := r.Table("huffman on whole files, the dictionary counted.", "File", "Size", "Dictionary", "Ratio", "Train and encode").Detail()
	names, paper := []string{"alice29", "bible", "alphabet"}, []float64{2.17, 2.86, 416}
	var ratios []float64
	for _, name := range names {
		file := [][]byte{harness.Must(os.ReadFile(harness.Data("text/" + name + ".txt")))}
		var d *phrase.Dictionary
		took := harness.Time(func() {
			d = harness.Must(dictionary.Train(file, dictionary.Options{Codec: phrase.Huffman}))
			d.Encode(nil, file[0])
		})
		ratio := codecRatio(d, file)
		table.Row(name, harness.Bytes(int64(len(file[0]))), harness.Bytes(int64(len(d.Bytes()))), ratio, took)
		ratios = append(ratios, ratio)
	}
	return func(t harness.Targets) {
		for i, name := range names {
			t.Higher("huffman: ratio on "+name+" against the paper", ratios[i], paper[i], 1)
		}
	}
}
