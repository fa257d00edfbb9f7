"""Execute the chapters, and make the site, the PDF and the handouts from them."""
