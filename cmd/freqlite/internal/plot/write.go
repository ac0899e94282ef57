package plot

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"strings"
	"unicode"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

func fill(dst draw.Image, r image.Rectangle, c color.RGBA) {
	draw.Draw(dst, r, image.NewUniform(c), image.Point{}, draw.Src)
}

// eachLabel visits the labels with their text cut to fit, and the face that measured it.
func (s scene) eachLabel(visit func(l label, face font.Face)) error {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return err
	}
	for _, l := range s.labels {
		face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: float64(l.size), DPI: 72})
		if err != nil {
			return err
		}
		if l.text = fit(face, l.text, l.room); l.text != "" {
			visit(l, face)
		}
	}
	return nil
}

// fit replaces what cannot be printed, and shortens text to a width.
func fit(face font.Face, text string, room int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text))
	for n := min(len(runes), room); n > 0; n-- {
		if text = string(runes[:n]); n < len(runes) {
			text += "…"
		}
		if font.MeasureString(face, text).Ceil() <= room {
			return text
		}
	}
	return ""
}

// PNG writes the figure as a PNG image.
func (f Figure) PNG(w io.Writer) error {
	s := f.layOut()
	canvas := image.NewRGBA(image.Rect(0, 0, width, height))
	fill(canvas, canvas.Rect, paper)
	for _, picture := range s.pictures {
		draw.Draw(canvas, picture.Rect, picture, picture.Rect.Min, draw.Src)
	}
	err := s.eachLabel(func(l label, face font.Face) {
		pen := font.Drawer{Dst: canvas, Src: image.NewUniform(l.color), Face: face, Dot: fixed.P(l.at.X, l.at.Y)}
		pen.DrawString(l.text)
	})
	if err != nil {
		return err
	}
	return png.Encode(w, canvas)
}

// SVG writes the figure as SVG: the labels as text, and each matrix as an embedded image.
func (f Figure) SVG(w io.Writer) error {
	s := f.layOut()
	var svg bytes.Buffer
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="Helvetica, Arial, sans-serif">
<rect width="%[1]d" height="%[2]d" fill="%s"/>
`, width, height, hex(paper))
	for _, picture := range s.pictures {
		var data bytes.Buffer
		if err := png.Encode(&data, picture); err != nil {
			return err
		}
		r := picture.Rect
		fmt.Fprintf(&svg, `<image x="%d" y="%d" width="%d" height="%d" style="image-rendering:pixelated" href="data:image/png;base64,%s"/>`+"\n",
			r.Min.X, r.Min.Y, r.Dx(), r.Dy(), base64.StdEncoding.EncodeToString(data.Bytes()))
	}
	err := s.eachLabel(func(l label, _ font.Face) {
		fmt.Fprintf(&svg, `<text x="%d" y="%d" font-size="%d" fill="%s">%s</text>`+"\n", l.at.X, l.at.Y, l.size, hex(l.color), html.EscapeString(l.text))
	})
	if err != nil {
		return err
	}
	svg.WriteString("</svg>\n")
	_, err = svg.WriteTo(w)
	return err
}

func hex(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }
