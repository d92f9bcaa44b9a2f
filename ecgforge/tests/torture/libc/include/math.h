/* There is no maths library: the programs declare what they call. */
