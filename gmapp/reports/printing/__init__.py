"""The PDFs. Cells become HTML with calls to a template in it, which pandoc turns into Typst."""
