package compressed

import (
	"errors"
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
)

// registerCodec adds fptext_train, fptext_encode and fptext_decode.
func registerCodec(m *store.Conn) error {
	f := &codecFunctions{m: m}
	train := func() host.Aggregate { return &trainer{m: m} }
	return errors.Join(
		m.CreateFunction(host.Function{Name: "fptext_train", Args: 1, Deterministic: true, Trust: host.Innocuous, Aggregate: train}),
		m.CreateFunction(host.Function{Name: "fptext_train", Args: 2, Deterministic: true, Trust: host.Innocuous, Aggregate: train}),
		m.CreateFunction(host.Function{Name: "fptext_encode", Args: 2, Deterministic: true, Trust: host.Innocuous, Scalar: f.encode}),
		m.CreateFunction(host.Function{Name: "fptext_decode", Args: 2, Deterministic: true, Trust: host.Innocuous, Scalar: f.decode}),
	)
}

// trainer is fptext_train(text [, options]).
type trainer struct {
	m       *store.Conn
	sampler dictionary.Sampler
	options dictionary.Options
	started bool
}

func (t *trainer) Step(args []host.Value) (err error) {
	if !t.started && len(args) > 1 {
		if args[1].Type() != host.Text {
			return fmt.Errorf("fptext_train: argument 2: expected a codec's name and options as text, got %s", args[1].Type())
		}
		if t.options, err = dictionary.ParseOptions(args[1].Text()); err != nil {
			return fmt.Errorf("fptext_train: %w", err)
		}
	}
	t.started = true
	if args[0].Type() == host.Text {
		t.sampler.Add(args[0].Bytes())
	}
	return nil
}

func (t *trainer) Final() (host.Value, error) {
	t.options.Interrupted = t.m.Interrupted
	dict, err := t.sampler.Train(t.options)
	if err != nil {
		return host.Value{}, fmt.Errorf("fptext_train: %w", err)
	}
	return host.BlobValue(dict.Bytes()), nil
}

type codecFunctions struct {
	m     *store.Conn
	coder store.Coder
}

// dictionary reads an argument. NULL is a column that has no dictionary yet.
func (f *codecFunctions) dictionary(v host.Value) (*phrase.Dictionary, error) {
	if v.Type() == host.Null {
		return nil, nil
	}
	if v.Type() != host.Blob {
		return nil, fmt.Errorf("argument 1: expected a dictionary from fptext_train, got %s", v.Type())
	}
	dict, err := store.CachedDictionary(&f.m.Cache, xxhash.Sum64String(v.Text()), func() ([]byte, error) { return v.Bytes(), nil })
	if err != nil {
		return nil, fmt.Errorf("argument 1 is no dictionary from fptext_train: %w", err)
	}
	return dict, nil
}

func (f *codecFunctions) encode(args []host.Value) (host.Value, error) {
	dict, err := f.dictionary(args[0])
	var stored host.Value
	if err == nil {
		stored, err = f.coder.EncodeChecked(dict, args[1], false)
	}
	if err != nil {
		return host.Value{}, fmt.Errorf("fptext_encode: %w", err)
	}
	if stored.Type() == host.Text {
		return store.EscapeText(stored.Text()), nil
	}
	return stored, nil
}

func (f *codecFunctions) decode(args []host.Value) (v host.Value, err error) {
	dict, err := f.dictionary(args[0])
	if err == nil {
		v, err = f.coder.Decode(dict, args[1])
	}
	if err != nil {
		return host.Value{}, fmt.Errorf("fptext_decode: %w", err)
	}
	return v, nil
}
