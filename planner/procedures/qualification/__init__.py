"""Pass or fail: does the sample withstand the level that its customer has specified?"""
