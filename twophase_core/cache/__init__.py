"""What is kept between runs to save time. Whatever is wrong with it, it is only made again."""
